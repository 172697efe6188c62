"""`AskTell`: a search whose evaluations the caller makes."""
