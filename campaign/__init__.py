"""The hunt for a false `holds` or `proved`. docs/campaign.md describes it."""
