welcome: |-
  Please sit comfortably and keep still.

  From time to time a line will ask how you feel. Mark it with the mouse or the arrow keys.
continue: Press the space bar to continue.
paused: The session is paused. Please stay seated.
goodbye: That is the end of the session. Thank you.
debrief: |-
  This session was designed to cause stress, and parts of it were staged.

  Time limits were set so that you would often fail. Comparisons with other people and any criticism or cool reactions followed a script. None of it says anything about your abilities.

  Please tell the experimenter how you feel and ask any questions. You may still withdraw your data.

vas_question: How stressed do you feel right now?
vas_low: Not at all
vas_high: Extremely
vas_hint: Click the line or use the arrow keys. Then click OK or press Enter.
vas_confirm: OK

rest: Please relax and breathe normally.
arithmetic_hint: Type the answer and press Enter.
points: "Reward: {points} points"
feedback_right: Correct
feedback_wrong: Wrong
feedback_timeout: Too slow
