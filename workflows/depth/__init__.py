"""What only a domain with depths has. On a flat site each of these gives nothing."""
