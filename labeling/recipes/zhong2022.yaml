name: zhong2022
source: Zhong et al. 2022, sections 3.3 and 4.1

rate_hz: 250
filters:
  - {kind: bandpass, design: butterworth, order: 4, low_hz: 10, high_hz: 35}
beats_from: filtered
store_signal: false

windows:
  length: 30 s
  step: 2 s
  per_phase: 20
  excerpts:
    rest: {last: 70 s}
    adaptation: {first: 70 s}
    task: {last: 70 s}
    recovery: {first: 70 s}
    other: {last: 70 s}  # phases that the paper does not have count as tasks

features: [mean_rr_ms, sdnn_ms, hf_n, lf_n, lf_hf, apen, sd1_sd2]

labels:
  source: phase
