"""From a tree to machine code, through LLVM. No Python source is made or run."""
