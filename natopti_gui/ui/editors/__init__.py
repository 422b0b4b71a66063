"""The dialogs that edit problems, studies and tunings."""
