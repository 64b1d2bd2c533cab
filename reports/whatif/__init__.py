"""What a what-if study shows: its tables, summary, charts and page."""
