"""The optimum with hindsight, and a replay as a share of the saving that it allows. See docs/hindsight.md."""
