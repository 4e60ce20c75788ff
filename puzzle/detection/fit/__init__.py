"""From a seed to a cloud: where and when its pieces met, and which objects they are."""
