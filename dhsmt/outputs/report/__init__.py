"""Results as data, and as text, JSON, JUnit and annotations."""
