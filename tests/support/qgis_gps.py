"""Print what QGIS makes of an NMEA port, one JSON line for each change of its state.

Run it with the Python that has QGIS: python3 qgis_gps.py PORT
"""

import json
import sys

from qgis.core import QgsGpsdConnection
from qgis.PyQt.QtCore import QCoreApplication


def report(information):
    state = {
        "valid": information.isValid(),
        "quality": information.quality,
        "status": information.status,
        "lat": information.latitude,
        "lon": information.longitude,
        "time": information.utcDateTime.toString("hh:mm:ss"),
    }
    print(json.dumps(state), flush=True)


application = QCoreApplication([])
connection = QgsGpsdConnection("127.0.0.1", int(sys.argv[1]), "")
# QGIS itself listens to both signals. Without listeners the parser takes a sentence with no time.
connection.stateChanged.connect(report)
connection.nmeaSentenceReceived.connect(lambda sentence: None)
connection.connect()
application.exec()
