"""Decisions and their price: simulated sites, campaigns played on them, and excursions."""
