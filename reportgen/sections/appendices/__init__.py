"""What every report ends with."""
