// Why something was not done, in the user's language. The codes are those of docs/jobs-api.md.

import { metres } from "../../common/format.js";
import { addTexts, hasText, t } from "../../common/i18n.js";
import { noticeText } from "../../common/notices.js";
import { Refused, Unanswered } from "../../common/requests.js";
import { Mistyped } from "../typed.js";

/**
 * Word a failure. Any other error is a fault of the page, and is thrown again.
 * @param {unknown} error
 * @returns {string}
 */
export function failureText(error) {
  if (error instanceof Mistyped) return error.message;
  if (error instanceof Unanswered) return t("refusal.unanswered");
  if (!(error instanceof Refused)) throw error;
  const { code, values, message: text } = error;
  if (code === "calibration_refused") return calibrationText(values);
  if (hasText(`refusal.${code}`)) return t(`refusal.${code}`, { ...values, text });
  return noticeText({ code, values, text });
}

/** @param {Record<string, any>} refusal */
function calibrationText({ code, part, marks, size_m: sizeM, cause, suspect }) {
  const values = { marks: marks.join(", "), part: t(`part.${part}`), size: metres(sizeM, 2) };
  const sentences = [t(`uncalibrated.${code}`, values)];
  if (cause) sentences.push(t(`cause.${cause}`));
  if (suspect) sentences.push(t("uncalibrated.suspect", { suspect }));
  return sentences.join(" ");
}

addTexts({
  "refusal.unanswered": [
    "No answer came. Once connected, look whether it was done, and try again.",
    "Nuk erdhi përgjigje. Kur të rilidheni, shihni nëse u krye dhe provoni sërish.",
  ],
  "refusal.http_401": ["This token may not write.", "Ky çelës nuk ka të drejtë shkrimi."],
  "refusal.http_400": ["A value was not accepted: {text}", "Një vlerë nuk u pranua: {text}"],
  "refusal.http_413": [
    "The file is too large. Divide it.",
    "Skedari është shumë i madh. Ndajeni në pjesë.",
  ],
  "refusal.http_422": [
    "That takes too long or too much memory. Divide it.",
    "Kërkon shumë kohë ose kujtesë. Ndajeni në pjesë.",
  ],
  "refusal.invalid": ["That was not accepted: {text}", "Nuk u pranua: {text}"],
  "refusal.no_job": ["The server has no such job.", "Serveri nuk e ka këtë punë."],
  "refusal.no_item": ["The job has no “{name}”.", "Puna nuk ka “{name}”."],
  "refusal.no_rover": ["The server does not know this rover.", "Serveri nuk e njeh këtë rover."],
  "refusal.no_measurement": [
    "The server was restarted. Measure again.",
    "Serveri u rinis. Matni sërish.",
  ],
  "refusal.no_site": ["The job has no calibration.", "Puna nuk ka kalibrim."],
  "refusal.other_site": [
    "Someone has since applied {site}. Look at that first.",
    "Ndërkohë dikush ka zbatuar {site}. Shihni atë më parë.",
  ],
  "refusal.name_taken": [
    "There is already a “{name}”. Choose another name.",
    "“{name}” ekziston tashmë. Zgjidhni një emër tjetër.",
  ],
  "refusal.rover_busy": ["This rover is already measuring.", "Ky rover po mat tashmë."],
  "refusal.overdue": [
    "The request came too late, so the pole may have moved. Measure again.",
    "Kërkesa mbërriti me vonesë dhe shkopi mund të ketë lëvizur. Matni sërish.",
  ],
  "refusal.other_node": [
    "This rover is connected to another server. Open that server's page.",
    "Ky rover është i lidhur me një server tjetër. Hapni faqen e atij serveri.",
  ],
  "refusal.in_use": [
    "“{name}” is a corner of parcel {parcel}. Delete that parcel first.",
    "“{name}” është kulm i parcelës {parcel}. Fshini më parë parcelën.",
  ],
  "refusal.other_model": [
    "The job is in another model than the server. Move it to the new one, or make another job.",
    "Puna është në një model tjetër nga serveri. Kalojeni te modeli i ri ose krijoni një punë " +
      "tjetër.",
  ],
  "refusal.unusable_site_or_model": [
    "The job's calibration or model cannot be used: {text}",
    "Kalibrimi ose modeli i punës nuk mund të përdoret: {text}",
  ],
  "refusal.practice_mixed": [
    "Practice points and real ones, such as “{name}”, cannot be joined. Practise in a job of " +
      "its own.",
    "Pikat e ushtrimit nuk bashkohen me pika të vërteta, si “{name}”. Ushtrohuni në një punë " +
      "më vete.",
  ],
  "refusal.practice_site": [
    "This calibration was made from practice points, so no real rover may use it.",
    "Ky kalibrim është bërë me pika ushtrimi, ndaj nuk vlen për një rover të vërtetë.",
  ],
  "refusal.changed_meanwhile": [
    "Someone else has just changed “{name}”. Look again, then repeat your change.",
    "Dikush tjetër sapo ndryshoi “{name}”. Shiheni sërish, pastaj përsëritni ndryshimin.",
  ],
  "refusal.bad_name": [
    "A name needs 1 to {limit} characters, and not only dots.",
    "Emri duhet të ketë 1 deri në {limit} shenja, dhe jo vetëm pika.",
  ],
  "refusal.bad_job_name": [
    "A job's name cannot hold / or \\, or be only dots.",
    "Emri i punës nuk mund të ketë / ose \\, as të jetë vetëm me pika.",
  ],
  "refusal.bad_text": [
    "A text may have at most {limit} characters, on one line.",
    "Teksti mund të ketë deri në {limit} shenja, në një rresht.",
  ],
  "refusal.bad_antenna_height": [
    "A pole height of {value} is not from {least} to {most}. Give it in metres.",
    "Lartësia {value} nuk është nga {least} deri në {most}. Jepeni në metra.",
  ],
  "refusal.ambiguous_name": [
    "“{name}” names {count} design points in different places.",
    "“{name}” është emri i {count} pikave të projektit në vende të ndryshme.",
  ],
  "refusal.no_known_place": [
    "“{name}” was not given in ALB86, so it cannot be a known mark.",
    "“{name}” nuk është dhënë në ALB86, ndaj nuk shërben si pikë e njohur.",
  ],
  "refusal.paired_twice": [
    "Point “{name}” is paired twice.",
    "Pika “{name}” është çiftuar dy herë.",
  ],
  "refusal.outside_model": [
    "“{name}” is outside the model. Leave it out.",
    "“{name}” është jashtë modelit. Lëreni jashtë.",
  ],
  "refusal.too_few_corners": [
    "A parcel needs 3 corners or more, not {count}.",
    "Parcela duhet të ketë të paktën 3 kulme, jo {count}.",
  ],
  "refusal.repeated_corner": [
    "Corners “{name}” and “{other}” are in one place. Give each once.",
    "Kulmet “{name}” dhe “{other}” janë në të njëjtin vend. Jepni secilin një herë.",
  ],
  "refusal.ring_crosses": [
    "Side {side} crosses side {other_side}. Give the corners in their order around the parcel.",
    "Brinja {side} pret brinjën {other_side}. Jepini kulmet me radhë rreth parcelës.",
  ],
  "refusal.no_design_points": [
    "No point of “{name}” can be used: {reason}",
    "Asnjë pikë e “{name}” nuk mund të përdoret: {reason}",
  ],
  "refusal.list_option": [
    "“{option}” is for lists, not drawings.",
    "“{option}” vlen për listat, jo për vizatimet.",
  ],
  "refusal.bad_choice": [
    "“{value}” is not possible. Give one of {choices}.",
    "“{value}” nuk pranohet. Jepni një nga {choices}.",
  ],
  "refusal.too_many": [
    "{count} is over the limit of {limit}. Divide the work.",
    "{count} e kalon kufirin prej {limit}. Ndajeni punën.",
  ],
  "refusal.disk_full": [
    "The server's disk is full. What was saved before is safe. Free some space.",
    "Disku i serverit është plot. Të dhënat e mëparshme janë të sigurta. Lironi hapësirë.",
  ],
  "refusal.busy": [
    "Another program holds the jobs database. Try again.",
    "Baza e të dhënave është e zënë nga një program tjetër. Provoni sërish.",
  ],
  "refusal.damaged": [
    "The jobs database is damaged. Keep a copy of it, and restore a backup.",
    "Baza e të dhënave është e dëmtuar. Ruani një kopje të saj dhe riktheni kopjen rezervë.",
  ],
  "refusal.later_format": [
    "The jobs database is from a later release. Upgrade rtktrans.",
    "Baza e të dhënave është e një versioni më të ri. Përditësoni rtktrans.",
  ],
  "refusal.storage_failed": [
    "The server cannot use the jobs database. Check its disk and permissions.",
    "Serveri nuk e përdor dot bazën e të dhënave. Kontrolloni diskun dhe lejet.",
  ],
});
