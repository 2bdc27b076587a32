"""The paper's algorithms, stage by stage."""
