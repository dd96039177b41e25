"""Planning a mixed fleet: the fewest diesel buses and diesel km beside a given number of electric buses."""
