"""Who may use each route, by the name of its function. A route without a rule is for admins.

Which buildings they then see is not decided here, but in each database session.
"""

from enum import Enum
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPBearer

from metercast.domain.errors import ForbiddenError, NotSignedInError
from metercast.domain.wording import label
from metercast.services.core.actors import Actor
from metercast.web.identity import READING_METHODS
from metercast.web.params import context_of


class Rule(Enum):
    """The value ends the sentence "This is for …"."""

    PUBLIC = "anyone"
    VIEWER = "users who are logged in"
    VIEWER_OF_ALL = "users who see all buildings"
    OWN_ACCOUNT = "a browser that is logged in to an account"
    EDITOR = "editors and admins"
    EDITOR_OF_ALL = "admins, and editors who see all buildings"
    ADMIN = "admins"

    def admits(self, actor: Actor | None) -> bool:
        if actor is None:
            return self is Rule.PUBLIC
        return {
            Rule.PUBLIC: True,
            Rule.VIEWER: True,
            Rule.VIEWER_OF_ALL: actor.building_ids is None,
            Rule.OWN_ACCOUNT: actor.session_id is not None,
            Rule.EDITOR: actor.may_edit,
            Rule.EDITOR_OF_ALL: actor.may_add_buildings,
            Rule.ADMIN: actor.is_admin,
        }[self]


_ROUTES = {
    Rule.PUBLIC: """
        get_health get_readiness login_page log_in setup_page create_first_account
    """,
    Rule.VIEWER: """
        docs_page get_me
        portfolio_page get_portfolio get_concerns get_overview
        building_page list_buildings get_building list_subdivisions list_earlier_zone_imports
        calendar_page get_calendar list_days weather_page get_weather list_weather_imports
        get_weather_source
        list_meters list_meters_of_building get_meter
        data_page get_readings get_peak_power get_coverage list_imports get_import
        forecast_page get_current_forecast list_forecasts get_forecast get_tomorrow get_comparison
        models_page list_model_versions list_model_cards get_model_choice
        compare_page experiments_page study_page list_studies get_study get_study_hours
        analysis_page get_analysis outlook_page get_outlook
        accuracy_page ranking_page get_accuracy rank_meters get_default_targets get_meter_targets
        audits_page audit_page list_audits get_audit
        anomalies_page meter_anomalies_page anomaly_page list_anomalies list_anomalies_of_meter
        get_anomaly get_anomaly_hours get_silence list_suggestions
        end_uses_page get_end_uses get_anomaly_cause get_daily_totals
        groups_page group_page list_groups get_group get_group_forecast get_group_comparison
        drivers_page list_drivers get_driver_values get_driver_effects what_if_page get_what_if
        solar_page get_solar_day get_best_start
        jobs_page list_jobs get_job
    """,
    Rule.VIEWER_OF_ALL: "get_metrics",
    Rule.OWN_ACCOUNT: """
        account_page log_out change_password list_own_sessions end_own_session
        create_own_token list_own_tokens revoke_own_token
    """,
    Rule.EDITOR: """
        decide_earlier_zone_imports
        building_settings_page update_building search_places
        meter_settings_page create_meter update_meter delete_meter
        update_calendar mark_days add_range delete_range import_calendar
        upload_page preview_fragment preview_import import_readings import_into_several_meters
        import_weather post_readings undo_import
        request_forecast retry_job
        new_group_page group_settings_page create_group replace_group delete_group
        post_driver import_drivers delete_driver
        choose_model start_comparison start_experiments cancel_study delete_study adopt_model
        mark_anomaly add_anomaly_comment delete_anomaly_comment update_silence
        accept_suggestion dismiss_suggestion
        set_meter_targets reset_meter_targets audit_preview_fragment create_audit delete_audit
    """,
    Rule.EDITOR_OF_ALL: "new_building_page create_building add_demo",
    Rule.ADMIN: """
        delete_building remove_demo set_default_targets
        alerts_page new_channel_page channel_page create_channel list_channels get_channel
        update_channel delete_channel send_test_alert list_deliveries retry_delivery
        weather_settings_page get_weather_settings update_weather_settings
        watched_folder_page get_watched_folder list_watched_files list_drop_folders
        users_page user_page create_user list_users get_user update_user delete_user
        end_sessions_of_user create_token list_tokens revoke_token changes_page list_changes
    """,
}
RULES = {name: rule for rule, names in _ROUTES.items() for name in names.split()}

# It only tells the API docs about tokens; the guard has read the header by now.
_BEARER = HTTPBearer(auto_error=False, description="Needed once an account exists.")


async def authorise(request: Request, _token: Annotated[object, Depends(_BEARER)]) -> None:
    """Apply the route's rule, and hand the services a context that acts for whoever is asking."""
    name, actor = request.scope["route"].name, request.state.actor
    rule = RULES.get(name, Rule.ADMIN)
    if not rule.admits(actor):
        refusal = ForbiddenError if actor else NotSignedInError
        raise refusal(f"This is for {rule.value}. Ask an admin if you need it.")
    is_recorded = request.method not in READING_METHODS and name != "log_out"
    request.state.context = context_of(request).acting_for(
        actor, label(name) if is_recorded else None
    )
