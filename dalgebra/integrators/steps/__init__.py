"""What a method is written in, and what those verbs do on arrays and on series."""
