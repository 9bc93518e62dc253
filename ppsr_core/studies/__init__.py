"""Questions that take several solves, or explain one."""
