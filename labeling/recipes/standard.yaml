name: standard

rate_hz: 250
filters:
  - {kind: bandpass, design: butterworth, order: 2, low_hz: 0.5, high_hz: 40}

windows:
  length: 10 s

features: [hr_bpm, mean_rr_ms, sdnn_ms, rmssd_ms, pnn50, sd1_sd2, hf_ms2]

labels:
  source: auto  # ratings if the study has any, else phases
  span: 20 s
