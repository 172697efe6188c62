"""What routing and location share: ids, checks of files, and random places."""
