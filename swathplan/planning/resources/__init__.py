"""The rules that both kinds of instance share: slews, recorder, battery, duty and antennas."""
