"""The statements of Gangam, Mai, Raju and Vazirani (arXiv:2304.02590), put to the test."""
