"""Reading and writing surveyors' coordinate lists."""
