"""The books of a site: typed-in values, inventories, tickets and reports."""
