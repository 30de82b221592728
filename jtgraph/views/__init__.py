"""Results for people and other tools: terminal output, pictures, pages and exports."""
