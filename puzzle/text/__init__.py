"""Records in plain words. The terminal, the pages, the alerts and a notebook all take their sentences from here."""
