import pytest

from evsp_core.roads.tags import blocks_buses, bus_use


def tags(text):
    return dict(pair.split("=") for pair in text.split())


@pytest.mark.parametrize(
    ("text", "directions"),
    [
        ("highway=primary", "both"),
        ("highway=footway", "none"),
        ("highway=cycleway bus=yes", "none"),
        ("highway=construction", "none"),
        ("highway=pedestrian", "none"),
        ("highway=pedestrian psv=yes", "both"),
        ("highway=pedestrian psv=yes area=yes", "none"),
        ("highway=service service=parking_aisle", "none"),
        ("highway=busway access=no", "both"),
        ("highway=residential access=private", "none"),
        ("highway=residential access=no bus=designated", "both"),
        ("highway=residential motor_vehicle=no psv=yes", "both"),
        ("highway=residential psv=yes bus=no", "none"),
        ("highway=residential access=no motor_vehicle=yes", "both"),
        ("highway=residential vehicle=agricultural;forestry", "none"),
        ("highway=primary oneway=yes", "along"),
        ("highway=primary oneway=-1", "against"),
        ("highway=primary oneway=reversible", "none"),
        ("highway=primary junction=roundabout", "along"),
        ("highway=motorway", "along"),
        ("highway=motorway_link", "both"),
        ("highway=motorway oneway=no", "both"),
        ("highway=primary oneway=yes oneway:bicycle=no", "along"),
        ("highway=primary oneway=yes oneway:bus=no", "both"),
        ("highway=primary oneway=yes oneway:psv=no", "both"),
        ("highway=primary oneway:bus=yes", "along"),
        ("highway=primary oneway=yes busway:left=opposite_lane", "both"),
        ("highway=primary oneway=yes lanes:bus:backward=1", "both"),
        ("highway=primary motor_vehicle:backward=no", "along"),
        ("highway=primary motor_vehicle:backward=no bus:backward=yes", "both"),
    ],
)
def test_where_a_bus_may_drive(text, directions):
    use = bus_use(tags(text))
    expected = {"none": None, "both": (True, True), "along": (True, False), "against": (False, True)}[directions]
    assert (use and (use.forward, use.backward)) == expected


@pytest.mark.parametrize(
    ("text", "blocks"),
    [
        ("barrier=bollard", True),
        ("barrier=bollard bus=yes", False),
        ("barrier=bollard bollard=rising", False),
        ("barrier=gate", False),
        ("barrier=gate access=private", True),
        ("barrier=bus_trap motor_vehicle=no", False),
    ],
)
def test_what_stops_a_bus(text, blocks):
    assert blocks_buses(tags(text)) == blocks
