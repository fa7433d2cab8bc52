"""What several steps use: from a survey to a site, a study, a plan and a result."""
