"""Each of these modules reads, and may write, the syntax of one tool or family of tools."""
