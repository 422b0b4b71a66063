"""What every layer needs: errors, files, numbers, parameters, processes and kernels. It knows no optimization."""
