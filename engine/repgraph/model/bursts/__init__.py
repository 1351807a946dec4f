"""Stage 2: crowds that push one service."""
