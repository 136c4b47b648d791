"""The simulated whole home. Each part comes as the controller's own equations, and as a realistic one."""
