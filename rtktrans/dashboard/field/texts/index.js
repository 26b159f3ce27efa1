// The field view's own words, each in English and Albanian.

import "./calibration.js";
import "./job.js";
import "./measuring.js";
import "./refusals.js";
import "./staking.js";
