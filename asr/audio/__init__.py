"""Reading sound: from files, memory, pipes and microphones."""
