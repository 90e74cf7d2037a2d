"""What users read: stories, reports, pictures and explanations."""
