"""From single claims to the sums that value large claims and events apart."""
