"""Reference systems and the loaded model: numbers in, numbers out."""
