"""The models' hand-coded kernels. Each module has the Python twin of one file in csrc/kernels."""
