"""Who pays and who gains: compare, stress and sweep, their accounts and their workers."""
