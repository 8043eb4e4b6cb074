#include "encoder/presets.h"

#include "core/controls.h"
#include "encoder/element.h"
#include "encoder/shipped_presets.h"

namespace stateful {
namespace {

const GstPresetInterface &default_methods()
{
    return *static_cast<GstPresetInterface *>(g_type_default_interface_peek(GST_TYPE_PRESET));
}

struct PresetFile {
    Owned<GKeyFile, g_key_file_unref> keys;
    // Editors on Windows write one, and GStreamer then ignores the whole file.
    bool has_byte_order_mark;
};

// The one that overrides the others first.
std::vector<PresetFile> files_of(GstPreset *preset)
{
    constexpr std::string_view mark = "\xef\xbb\xbf", folder = "/gstreamer-1.0/presets";
    std::vector<std::string> folders = {text(g_get_user_data_dir(), folder)};
    if (const char *own = gst_preset_get_app_dir())
        folders.emplace_back(own);
    const char *variable = g_getenv("GST_PRESET_PATH");
    std::istringstream path(variable ? variable : "");
    for (std::string item; std::getline(path, item, G_SEARCHPATH_SEPARATOR);)
        folders.push_back(item);
    for (const char *const *data = g_get_system_data_dirs(); *data; data++)
        folders.push_back(text(*data, folder));

    std::vector<PresetFile> files;
    for (const std::string &place : folders) {
        g_autofree char *content = nullptr;
        if (!g_file_get_contents(text(place, '/', G_OBJECT_TYPE_NAME(preset), ".prs").c_str(), &content,
                                 nullptr, nullptr))
            continue;
        PresetFile file{decltype(file.keys)(g_key_file_new()), std::string_view(content).starts_with(mark)};
        const char *start = content + (file.has_byte_order_mark ? mark.size() : 0);
        if (g_key_file_load_from_data(file.keys.get(), start, -1, G_KEY_FILE_NONE, nullptr))
            files.push_back(std::move(file));
    }
    return files;
}

gchar **to_strv(const std::vector<std::string> &names)
{
    gchar **strv = g_new0(gchar *, names.size() + 1);
    std::ranges::transform(names, strv, [](const std::string &name) { return g_strdup(name.c_str()); });
    return strv;
}

Codec codec_of(GstPreset *preset)
{
    return ElementType<EncoderElement>::self(preset).codec;
}

std::optional<ShippedPreset> shipped_preset(GstPreset *preset, std::string_view name)
{
    for (const ShippedPreset &shipped : shipped_presets(codec_of(preset)))
        if (shipped.name == name)
            return shipped;
    return std::nullopt;
}

bool load_shipped_values(GstPreset *preset, const gchar *name)
{
    const auto shipped = shipped_preset(preset, name);
    if (!shipped)
        return false;
    for (const Control *control : controls_of(codec_of(preset))) {
        if (!shipped->sets(*control))
            continue;
        g_auto(GValue) value = G_VALUE_INIT;
        g_object_get_property(G_OBJECT(preset), control->name, &value);
        std::visit([&](auto field) { to_value(&value, shipped->settings.*field); }, control->field);
        g_object_set_property(G_OBJECT(preset), control->name, &value);
    }
    return true;
}

std::vector<std::string> property_names(GstPreset *preset)
{
    std::vector<std::string> names;
    for (const Control *control : controls_of(codec_of(preset)))
        names.emplace_back(control->name);
    return names;
}

bool load_values(GstPreset *preset, const gchar *name)
{
    const auto files = files_of(preset);
    const auto file = std::ranges::find_if(
        files, [&](const PresetFile &one) { return g_key_file_has_group(one.keys.get(), name); });
    if (file == files.end() || !file->has_byte_order_mark)
        return default_methods().load_preset(preset, name);
    for (const std::string &property : property_names(preset))
        if (const StringPtr value{g_key_file_get_value(file->keys.get(), name, property.c_str(), nullptr)})
            gst_util_set_object_arg(G_OBJECT(preset), property.c_str(), value.get());
    return true;
}

std::vector<std::string> saved_names(GstPreset *preset)
{
    std::vector<std::string> names;
    const auto add = [&](gchar **strv) {
        for (gchar **name = strv; name && *name; name++)
            if (**name != '_')
                add_once(names, std::string(*name));
        g_strfreev(strv);
    };
    add(default_methods().get_preset_names(preset));
    for (const PresetFile &file : files_of(preset))
        if (file.has_byte_order_mark)
            add(g_key_file_get_groups(file.keys.get(), nullptr));
    return names;
}

// A saved preset goes before a shipped one of the same name.
gboolean load_preset(GstPreset *preset, const gchar *name)
{
    // The values are committed together, at the thaw.
    g_object_freeze_notify(G_OBJECT(preset));
    const bool loaded =
        contains(saved_names(preset), name) ? load_values(preset, name) : load_shipped_values(preset, name);
    g_object_thaw_notify(G_OBJECT(preset));
    return loaded;
}

gboolean get_meta(GstPreset *preset, const gchar *name, const gchar *tag, gchar **value)
{
    const auto shipped = shipped_preset(preset, name);
    if (!shipped || contains(saved_names(preset), name))
        return default_methods().get_meta(preset, name, tag, value);
    *value = std::string_view(tag) == "comment" ? g_strdup(shipped->comment) : nullptr;
    return TRUE;
}

gchar **preset_names(GstPreset *preset)
{
    std::vector<std::string> names = saved_names(preset);
    for (const ShippedPreset &shipped : shipped_presets(codec_of(preset)))
        add_once(names, std::string(shipped.name));
    std::ranges::sort(names);
    return to_strv(names);
}

void init_interface(gpointer interface, gpointer)
{
    auto &methods = *static_cast<GstPresetInterface *>(interface);
    methods.load_preset = load_preset;
    methods.get_meta = get_meta;
    methods.get_preset_names = preset_names;
    methods.get_property_names = [](GstPreset *preset) { return to_strv(property_names(preset)); };
}

} // namespace

void add_preset_interface(GType encoder_type)
{
    const GInterfaceInfo info{.interface_init = init_interface};
    g_type_add_interface_static(encoder_type, GST_TYPE_PRESET, &info);
}

} // namespace stateful
