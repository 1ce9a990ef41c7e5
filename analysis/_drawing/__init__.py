"""State diagrams and trellises as Graphviz DOT text."""
