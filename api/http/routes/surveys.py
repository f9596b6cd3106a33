"""Surveys."""

from fastapi import APIRouter

router = APIRouter(tags=["surveys"])
