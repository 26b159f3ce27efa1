"""Several daemons that show each other's rovers, through NATS."""
