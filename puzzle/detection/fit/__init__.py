"""From a seed to a cloud: where and when its pieces were together, and which objects they are."""
