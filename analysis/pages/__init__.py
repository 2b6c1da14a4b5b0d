"""The other generated pages: a campaign's, the leaderboard and the modern protocol's."""
