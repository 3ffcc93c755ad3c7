"""Numbers that carry derivatives, and the engines that do their arithmetic."""
