"""From a file's bytes to text or JSON, whatever its encoding."""
