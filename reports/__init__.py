"""What is shown: tables, figures, the HTML report and exports."""
