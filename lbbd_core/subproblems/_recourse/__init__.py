"""Second stages that are linear or mixed-integer programs."""
