"""Why the reserve differs from the paid chain ladder's."""
