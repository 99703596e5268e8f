"""The window itself, with its menus and dialogs."""
