"""The rules of an internal survey by distance ranging (API MPMS 2.2D)."""
