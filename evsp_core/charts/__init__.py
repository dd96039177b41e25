"""Figures and map layers, free of Streamlit."""
