"""The shell: the main window, its menus and its documents."""
