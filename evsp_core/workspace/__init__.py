"""What a planner is working on in the dashboard, free of Streamlit."""
