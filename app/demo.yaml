# The demo's live session: montreal, cut to one short block of each kind.
extends: montreal
name: montreal-short
vas: {every: 10 s, timeout: 5 s}
change:
  rest: {duration: 10 s}
  blocks: {repeat: 1}
  medium: {duration: 10 s}
  high: {duration: 10 s}
