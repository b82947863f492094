"""The model as Brian2 equations and objects, and the engines that run it."""
