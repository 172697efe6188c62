"""From a study's stored runs to its indicators, tests, tables and figures."""
