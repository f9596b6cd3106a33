"""Surveys in the field: driving an instrument through a plan, and what is made of the shots."""
