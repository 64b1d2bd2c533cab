"""After trains have turned short, these steps bring the planned timetable back."""
