"""The Processing tools: their parameters, the reading of inputs and the writing of outputs."""
