"""What the user looks at: layer styles and reports."""
