name: zhang2021
source: Zhang et al. 2021, Applied Sciences 11, 2848, section 2.1

rate_hz: 250
filters:
  # The paper gives the band but not the design.
  - {kind: bandpass, design: butterworth, order: 2, low_hz: 5, high_hz: 11}

windows:
  length: 10 s

# Not used by the paper's networks; they let a baseline run on the same windows.
features: [hr_bpm, sdnn_ms, rmssd_ms]

labels:
  source: vas
  span: 20 s
  classes: [low, medium, high]  # thirds of the scale, unless thresholds are given
