name: hwang2018
source: Hwang et al. 2018, Deep ECGNet

rate_hz: 1000
filters:
  # For 58 to 62 Hz, label with --mains-hz 60.
  - {kind: bandstop, design: fir, order: 2000, low_hz: 48, high_hz: 52}
  - {kind: bandpass, design: fir, order: 3000, low_hz: 1.5, high_hz: 150}

windows:
  length: 10 s

# HRV-1 is the first of these, and HRV-4 is all four.
features: [hr_bpm, sdnn_ms, rmssd_ms, hf_ms2]
# The paper does not give the segment length.
spectrogram: {segment: 1 s, max_hz: 150}

labels:
  source: phase
  phases:
    rest: rest
    baseline: rest
    recovery: rest
    other: stress
