"""A model as the RTCM messages 1021, 1023 and 1025, which a survey controller applies itself.

- ``helmert`` fits the datum shift of 1021, for the whole country.
- ``patches`` makes the residuals of 1023, for the place where a rover is.
- ``encoder`` joins the two with the projection of 1025, and frames them.
- ``scheduler`` decides when each rover is sent them.
- ``applying`` goes the other way: it transforms a point by the messages of any sender.
- ``proj_steps`` says what the messages mean in PROJ's terms, for both directions.
"""
