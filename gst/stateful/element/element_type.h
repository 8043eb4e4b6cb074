// The GObject side of an element: a plain struct that points to one C++ object.
#pragma once

#include "core/log.h"
#include "element/properties.h"

namespace stateful {

// `Self` is the C++ class. It names its base class's structs as Base and BaseClass, and its GType.
template <class Self> class ElementType {
public:
    using Base = typename Self::Base;
    using BaseClass = typename Self::BaseClass;
    // Adds the pad templates, the metadata and the base class's methods, and gives the properties.
    using Describe = std::function<std::vector<Property>(BaseClass &)>;
    using Construct = std::function<Self *(Base *)>;

    static GType define(const std::string &name, Describe describe, Construct construct)
    {
        if (const GType known = g_type_from_name(name.c_str()))
            return known;
        // A static type lives for ever, and so does its data.
        const GTypeInfo info{.class_size = sizeof(Class),
                             .class_init = init_class,
                             .class_data = new ClassData{std::move(describe), std::move(construct)},
                             .instance_size = sizeof(Instance),
                             .instance_init = init_instance};
        return g_type_register_static(Self::base_type(), name.c_str(), &info, GTypeFlags(0));
    }

    static Self &self(void *object) { return *static_cast<Instance *>(object)->self; }

    // A method of `Self` as a virtual function of the base class. No exception gets past it.
    template <auto method, class Returned, class... Arguments>
    static Returned call(Base *base, Arguments... arguments)
    {
        const logging::Scope scope(base);
        try {
            return (self(base).*method)(arguments...);
        } catch (const std::exception &exception) {
            const GstFlowReturn flow = self(base).post_error(error_of(exception));
            if constexpr (std::is_same_v<Returned, GstFlowReturn>)
                return flow;
            else
                return Returned();
        }
    }

    template <auto handler> static gboolean query(Base *base, GstQuery *query)
    {
        const logging::Scope scope(base);
        // Unlike events, queries reach a stopped element: upstream stops later, and may still negotiate.
        if (GST_QUERY_IS_SERIALIZED(query) && !gst_pad_is_active(base->sinkpad))
            return false;
        return self(base).answer_context_query(query) ||
               (reinterpret_cast<BaseClass *>(parent())->*handler)(base, query);
    }

private:
    struct ClassData {
        Describe describe;
        Construct construct;
        std::vector<Property> properties;
    };
    struct Instance {
        Base base;
        Self *self;
    };
    struct Class {
        BaseClass base;
        const ClassData *data;
    };

    static GstElementClass *parent() { return GST_ELEMENT_CLASS(g_type_class_peek(Self::base_type())); }
    static const Property &property(GObject *object, guint id)
    {
        return reinterpret_cast<Class *>(G_OBJECT_GET_CLASS(object))->data->properties[id - 1];
    }

    static void init_instance(GTypeInstance *object, gpointer type_class)
    {
        auto *instance = reinterpret_cast<Instance *>(object);
        instance->self = static_cast<Class *>(type_class)->data->construct(&instance->base);
    }

    static void init_class(gpointer type_class, gpointer class_data)
    {
        auto *own = static_cast<Class *>(type_class);
        auto *data = static_cast<ClassData *>(class_data);
        own->data = data;
        data->properties = data->describe(own->base);

        init_object_class(G_OBJECT_CLASS(type_class));
        for (guint id = 1; const Property &row : data->properties)
            g_object_class_install_property(G_OBJECT_CLASS(type_class), id++, row.spec);

        GST_ELEMENT_CLASS(type_class)->change_state = change_state;
        GST_ELEMENT_CLASS(type_class)->set_context = [](GstElement *element, GstContext *context) {
            self(element).set_context(context);
            parent()->set_context(element, context);
        };
    }

    static void init_object_class(GObjectClass *object_class)
    {
        object_class->get_property = [](GObject *object, guint id, GValue *value, GParamSpec *) {
            property(object, id).get(self(object), value);
        };
        object_class->set_property = [](GObject *object, guint id, const GValue *value, GParamSpec *) {
            property(object, id).set(self(object), value);
        };
        object_class->dispatch_properties_changed = [](GObject *object, guint count, GParamSpec **specs) {
            const logging::Scope scope(object);
            self(object).commit_properties();
            G_OBJECT_CLASS(parent())->dispatch_properties_changed(object, count, specs);
        };
        object_class->finalize = [](GObject *object) {
            delete &self(object);
            G_OBJECT_CLASS(parent())->finalize(object);
        };
    }

    static GstStateChangeReturn change_state(GstElement *element, GstStateChange transition)
    {
        const logging::Scope scope(element);
        if (!self(element).before_state_change(transition))
            return GST_STATE_CHANGE_FAILURE;
        const GstStateChangeReturn result = parent()->change_state(element, transition);
        self(element).after_state_change(transition);
        return result;
    }
};

inline void add_pad_templates(GstElementClass *element_class, const CapsPtr &sink, const CapsPtr &source)
{
    gst_element_class_add_pad_template(
        element_class, gst_pad_template_new("sink", GST_PAD_SINK, GST_PAD_ALWAYS, sink.get()));
    gst_element_class_add_pad_template(
        element_class, gst_pad_template_new("src", GST_PAD_SRC, GST_PAD_ALWAYS, source.get()));
    for (GstCaps *caps : {sink.get(), source.get()})
        GST_MINI_OBJECT_FLAG_SET(caps, GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
}

} // namespace stateful
