"""Made-up conjunction data messages."""

HEADER = {"MESSAGE_ID": "made-up", "TCA": "2024-03-01T12:00:00.5", "MISS_DISTANCE": 120, "RELATIVE_SPEED": 9999}
PRIMARY = {"OBJECT_DESIGNATOR": "000090001", "OBJECT_NAME": "SIMULATED SATELLITE", "REF_FRAME": "EME2000"}
SECONDARY = {"OBJECT_DESIGNATOR": 90002, "OBJECT_NAME": "SIMULATED DEB", "REF_FRAME": "EME2000"}


def _blocks(header=None, primary=None, **secondary):
    """The objects meet at 10 km/s. A value of None leaves its key out."""
    drag = {"AREA_PC": 0.01, "CD_AREA_OVER_MASS": 0.2, "CDRG_DRG": 1e-4}
    blocks = [
        HEADER | {"COLLISION_PROBABILITY": 1e-4} | (header or {}),
        {"OBJECT": "OBJECT1"} | PRIMARY | {"X_DOT": 5.0, "Y_DOT": 5.0, "Z_DOT": 0.0} | (primary or {}),
        {"OBJECT": "OBJECT2"} | SECONDARY | drag | {"X_DOT": -5.0, "Y_DOT": 5.0, "Z_DOT": 0.0} | secondary,
    ]
    return [{key: value for key, value in block.items() if value is not None} for block in blocks]


def kvn_message(**changes):
    lines = [f"{key:24}= {value}" for block in _blocks(**changes) for key, value in block.items()]
    return "\n".join(["CCSDS_CDM_VERS = 1.0", "COMMENT MASS = 5 [kg]", *lines, ""])


def xml_message(**changes):
    header, *objects = ("\n".join(f"<{k}>{v}</{k}>" for k, v in block.items()) for block in _blocks(**changes))
    segments = "".join(f"<segment><data>{text}</data></segment>\n" for text in objects)
    body = f"<body><relativeMetadataData>{header}</relativeMetadataData>\n{segments}</body>"
    return f'<cdm id="CCSDS_CDM_VERS" version="1.0">\n{body}</cdm>\n'
