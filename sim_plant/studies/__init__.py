"""The papers' studies, as plain figures. `heatflex.reports` turns them into tables and plots."""
