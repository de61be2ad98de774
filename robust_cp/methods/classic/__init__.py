"""The algorithms of Gangam, Mai, Raju and Vazirani (arXiv:2304.02590)."""
