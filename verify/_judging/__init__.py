"""From an identity and a domain to evidence: in doubles first, and then precisely."""
