"""VROOM's JSON, in and out. The keys and their meaning are those of docs/API.md in VROOM-Project/vroom."""
