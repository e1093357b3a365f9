"""The models: parameters, simulation and calibration."""
